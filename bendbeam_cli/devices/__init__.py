"""The devices that drive an array. A new one is a subclass of `Device`."""
