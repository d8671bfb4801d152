"""The source conventions of a maker's own assemblers. A description picks one with `option dialect`."""
