"""Training the networks on simulated recordings. Only this folder uses PyTorch."""
