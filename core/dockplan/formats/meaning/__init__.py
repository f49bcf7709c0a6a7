"""From a raw table to a typed layer: which column is which, and what its values say."""
