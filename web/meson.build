# The daemon serves each file at its URL path.
web_files = {
  '/index.html': files('index.html'),
  '/v1/openapi.json': files('../proto/openapi.json'),
}

embed_arguments = []
foreach url, file : web_files
  embed_arguments += [url, file]
endforeach
web_table = custom_target(
  'web-assets',
  output: 'assets.c',
  command: [find_program('embed.py'), '@OUTPUT@', embed_arguments],
)
web = declare_dependency(sources: web_table, include_directories: include_directories('.'))
