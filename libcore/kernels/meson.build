instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mfma'],
  }
endif

# Instrumented kernels take ten times as long to compile, and all sets have one source. So only the portable set is
# checked, and only for addresses and undefined behaviour. No fuzz target reaches the kernels.
sanitizer = get_option('b_sanitize')
checks_portable = sanitizer.contains('address') and not get_option('fuzz')

kernel_objects = []
foreach name, flags : instruction_sets
  if sanitizer != 'none' and not (checks_portable and name == 'portable')
    flags += ['-fno-sanitize=all', get_option('fuzz') ? '-O0' : '-O2']
  endif
  foreach precision : ['double', 'single']
    sources = files(
      'fans.c',
      'layers.c',
      'pairs.c',
      'point_rows.c',
      'points.c',
      'products.c',
      'remote.c',
      'rows.c',
      'sites.c',
      'variant.c',
    )
    if precision == 'double'
      sources += files('edges.c')
    endif
    variant = static_library(
      'kernels-@0@-@1@'.format(name, precision),
      sources,
      c_args: flags + [
        '-ffp-contract=fast',
        '-DKERNEL_SUFFIX=@0@_@1@'.format(name, precision),
        '-DKERNEL_DOUBLE=@0@'.format((precision == 'double').to_int()),
      ],
      include_directories: core_includes,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    )
    kernel_objects += variant.extract_all_objects(recursive: false)
  endforeach
endforeach
