"""A beam whose bars corrode under a load that varies in time."""
