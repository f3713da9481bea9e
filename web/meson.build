# The page is served as it is written, with no bundler. three.js and D3 come from Debian's packages, or else from npm.
fs = import('fs')
libraries = {
  'd3.js': 'd3/dist/d3.min.js',
  'orbit-controls.js': 'three/examples/js/controls/OrbitControls.js',
  'three.js': 'three/build/three.min.js',
}
page_files = [
  'icon.svg',
  'index.html',
  'src/api.js',
  'src/charts/colour-bar.js',
  'src/charts/frame.js',
  'src/charts/line.js',
  'src/charts/polar.js',
  'src/dom.js',
  'src/examples.js',
  'src/format.js',
  'src/main.js',
  'src/scene/mesh-parts.js',
  'src/scene/preview.js',
  'src/scene/quantities.js',
  'src/scene/result-parts.js',
  'src/scene/viewer.js',
  'src/views/case-figures.js',
  'src/views/case-picture.js',
  'src/views/case-plots.js',
  'src/views/form-sections.js',
  'src/views/form-values.js',
  'src/views/job-settings.js',
  'src/views/job-state.js',
  'src/views/job-table.js',
  'src/views/job.js',
  'src/views/mesh-panel.js',
  'src/views/overview.js',
  'src/views/results.js',
  'src/views/submit.js',
  'styles/base.css',
  'styles/plots.css',
  'styles/views.css',
]

# Pairs of a URL path and the file that the daemon serves there.
embed_arguments = ['/v1/openapi.json', files('../proto/openapi.json')]
foreach file : page_files
  embed_arguments += ['/' + file, files(file)]
endforeach
foreach name, path : libraries
  found = []
  foreach folder : ['/usr/share/javascript', '/usr/share/nodejs', 'node_modules']
    if found.length() == 0 and fs.is_file(folder / path)
      found = files(folder / path)
    endif
  endforeach
  if found.length() == 0
    error('The page needs ' + path + '. Run "deploy/install-packages build" on Debian, or else "npm --prefix web ci".')
  endif
  embed_arguments += ['/vendor/' + name, found]
endforeach

web_table = custom_target(
  'web-assets',
  output: 'assets.c',
  command: [find_program('embed.py'), '@OUTPUT@', embed_arguments],
)
web = declare_dependency(sources: web_table, include_directories: include_directories('.'))
