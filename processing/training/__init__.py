"""Training the tracker's networks on simulated recordings. Only this folder uses PyTorch."""
