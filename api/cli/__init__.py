"""The commands `lmhs` and `maxpre`. Internal: their flags and output are the public part."""
