"""The paper's Generate, Rank, Solve: plans are proposed, verified and ranked here, and solved on the graph."""
