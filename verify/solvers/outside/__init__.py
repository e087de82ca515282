"""Someone else's solver: the job that it is given, running it, judging it, and naming its mistake."""
