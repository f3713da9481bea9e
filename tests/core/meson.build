core_support = static_library('core-support', 'support.c', dependencies: [core, cmocka])
foreach name : ['accuracy', 'blas', 'elements', 'fields', 'kernels', 'point_sum', 'quadrature', 'savings', 'solver', 'tree']
  program = executable('test_' + name, 'test_' + name + '.c', link_with: core_support, dependencies: [core, cmocka])
  test(name, program, suite: 'core', timeout: 600)
endforeach
