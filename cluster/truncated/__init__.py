"""The default EM, in which a noun meets only a few candidate classes."""
