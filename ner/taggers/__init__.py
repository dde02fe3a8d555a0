"""The methods, a module or subpackage each, and the linear chains that several use."""
