"""What is computed from one channel of a study: samples, beats, trials and reference rates."""
