"""The part of `--threading native` that knows no processor: from words to steps on locals."""
