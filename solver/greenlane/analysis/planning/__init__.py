"""A planner's questions: where depots could go, how a plan compares with today, who costs what."""
