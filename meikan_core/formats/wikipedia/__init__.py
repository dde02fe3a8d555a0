"""Wikipedia's dumps and its markup."""
