# The C tests need cmocka; a build without it still gives the programs and the library.
cmocka = dependency('cmocka', required: false)
if cmocka.found()
  subdir('core')
  subdir('mesh')
  subdir('proto')
endif
subdir('fuzz')
