"""`select`: one face over the search of the paper and ours."""
