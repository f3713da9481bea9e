cli_sources = files('commands.c', 'export.c', 'main.c', 'report.c', 'run.c')
