"""The station queue, which several families share."""
