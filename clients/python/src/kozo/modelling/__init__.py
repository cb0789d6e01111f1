"""From drawn geometry to a Model and its DesignRequest, and from an answer back to geometry."""
