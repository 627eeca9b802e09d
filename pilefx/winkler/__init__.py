"""1D analyses: beams on springs."""
