"""What Meikan's packages stand on. It is private: nothing here is for importing."""
