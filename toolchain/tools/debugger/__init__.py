"""Looking at a running program in terms of its source: the debugger and the trace."""
