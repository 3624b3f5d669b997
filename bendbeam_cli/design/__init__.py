"""How a scheme finds its beam. Nothing here knows of scenarios: it sees a `ChannelProvider`."""
