"""From a found proof to a tidy, certified edit."""
