"""Parts of a request that several analyses share."""
