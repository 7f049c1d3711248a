"""Beyond the paper: graphs in which the variables fall into blocks of interchangeable ones."""
