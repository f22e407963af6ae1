"""Change a schedule for new requests and outages, and leave the rest as it is."""
