"""Methods of synthesis that are someone's paper."""
