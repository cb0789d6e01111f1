"""Models and studies written as an engineer describes them, and turned into the API's messages."""
