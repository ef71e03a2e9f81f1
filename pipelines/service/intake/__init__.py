"""Live data in: MQTT messages, and files in the inbox."""
