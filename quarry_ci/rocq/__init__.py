"""The prover process: its protocol, deadlines and recovery."""
