"""The difficulty model: features, scores, training and replay."""
