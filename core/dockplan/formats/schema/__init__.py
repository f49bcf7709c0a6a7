"""Infers a raw table's kind and the roles of its columns, and builds the typed layer."""
