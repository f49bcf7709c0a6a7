"""The paper's integer program, solved a truck and a few hours at a time."""
