"""Source spectra of S, SH and Lg waves, and the Brune sources that fit them."""
