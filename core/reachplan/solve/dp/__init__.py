"""The dynamic program over the block-cut tree."""
