# Cython is called directly, because as a language of the project it would translate the fills anew
# for each instruction set. It finds scipy.special.cython_special's .pxd on the build's Python path.
cython = [find_program('cython', 'cython3', version: '>=3.1.2'), '-3']
cc = meson.get_compiler('c')
common = cc.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-fcx-limited-range')
checks = get_option('bounds_checks') ? 'True' : 'False'

translated = {}
foreach name : ['fill', 'hankel', 'cpu']
  translated += {
    name: custom_target(
      input: name + '.pyx',
      output: name + '.c',
      depfile: name + '.c.dep',
      command: [
        cython,
        '--depfile',
        '--module-name=roughinv._ext.' + name,
        '--shared=roughinv._ext.cython_shared',
        '-Xwraparound=False,cdivision=True,boundscheck=@0@,initializedcheck=@0@'.format(checks),
        '@INPUT@',
        '--output-file=@OUTPUT@',
      ],
    ),
  }
endforeach

# The fills are compiled for each instruction set, and roughinv.forward.compiled.kernels picks one.
vector_paths = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  vector_paths += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512vl', '-mavx512dq', '-mfma', '-mprefer-vector-width=512'],
  }
endif
foreach path, flags : vector_paths
  if flags.length() == 0 or cc.has_multi_arguments(flags)
    py.extension_module(
      'fill_' + path,
      translated['fill'],
      # Python looks for an entry point that is named after the module's file.
      c_args: [common, flags, '-DPyInit_fill=PyInit_fill_' + path],
      install: true,
      subdir: 'roughinv/_ext',
    )
  endif
endforeach

foreach name : ['hankel', 'cpu']
  py.extension_module(name, translated[name], c_args: common, install: true, subdir: 'roughinv/_ext')
endforeach

# Cython's memoryviews take 30,000 lines of C, so the modules share one lightly optimized copy.
py.extension_module(
  'cython_shared',
  custom_target(output: 'cython_shared.c', command: [cython, '--generate-shared=@OUTPUT@']),
  override_options: ['optimization=1'],
  install: true,
  subdir: 'roughinv/_ext',
)
