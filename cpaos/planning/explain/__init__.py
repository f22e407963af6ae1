"""Why a schedule images what it does, and leaves out the rest."""
