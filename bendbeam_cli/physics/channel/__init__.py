"""The channel from elements to receivers, in free space and past obstacles on rays."""
