"""States of many parts: cuts, the search for the closest product state, and proved bounds."""
