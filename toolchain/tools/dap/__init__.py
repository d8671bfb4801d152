"""`xasm dap`: the debugger for editors, through the Debug Adapter Protocol."""
