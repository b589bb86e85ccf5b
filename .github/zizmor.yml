rules:
  unpinned-uses:
    config:
      policies:
        # Actions are named by version tag here.
        "*": ref-pin
