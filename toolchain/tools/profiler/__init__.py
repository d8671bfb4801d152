"""Where a run spent its cycles and which code it reached: as text, as lcov data and as a page."""
