"""The event reports of SEL's relays."""
