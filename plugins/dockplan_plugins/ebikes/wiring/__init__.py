"""The stations at which e-bikes should charge."""
