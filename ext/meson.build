# Cython finds scipy.special.cython_special's .pxd on the build's Python path.
cc = meson.get_compiler('c')
common = cc.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-fcx-limited-range')

# Cython's memoryviews take 30,000 lines of C, so all the modules share one copy of them.
shared_source = custom_target(
  'cython_shared',
  output: 'cython_shared.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
py.extension_module(
  'cython_shared',
  shared_source,
  override_options: ['optimization=1'],
  install: true,
  subdir: 'roughinv/_ext',
)

# The fills are built once for each instruction set, and roughinv.forward.compiled.kernels picks one.
modules = {'hankel': ['hankel', []], 'cpu': ['cpu', []], 'fill': ['fill', []]}
vector_paths = {
  'avx2': ['-mavx2', '-mfma'],
  'avx512': ['-mavx512f', '-mavx512vl', '-mavx512dq', '-mfma', '-mprefer-vector-width=512'],
}
foreach path, flags : vector_paths
  if host_machine.cpu_family() == 'x86_64' and cc.has_multi_arguments(flags)
    modules += {'fill_' + path: ['fill', flags]}
  endif
endforeach

checks = get_option('bounds_checks') ? 'True' : 'False'
foreach name, recipe : modules
  py.extension_module(
    name,
    recipe[0] + '.pyx',
    cython_args: [
      '--module-name=roughinv._ext.' + name,
      '--shared=roughinv._ext.cython_shared',
      '-Xwraparound=False,cdivision=True,boundscheck=@0@,initializedcheck=@0@'.format(checks),
    ],
    c_args: common + recipe[1],
    install: true,
    subdir: 'roughinv/_ext',
  )
endforeach
