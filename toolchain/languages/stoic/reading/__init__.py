"""From source text to words that are run or compiled."""
