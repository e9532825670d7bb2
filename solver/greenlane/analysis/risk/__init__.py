"""What if the data is wrong: regret over scenarios, stress tests, and the price of protection."""
