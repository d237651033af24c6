"""D-finite modules and their closure properties."""
