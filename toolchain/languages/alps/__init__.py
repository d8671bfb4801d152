"""The `=>` microassembly language of ALPS/II, for any processor whose description has a microword."""
