# Cython finds scipy.special.cython_special's .pxd on the build's Python path.
foreach name : ['hankel', 'fill']
  py.extension_module(
    name,
    name + '.pyx',
    cython_args: [
      '--module-name=roughinv._ext.' + name,
      '-Xboundscheck=False,wraparound=False,cdivision=True,initializedcheck=False',
    ],
    c_args: meson.get_compiler('c').get_supported_arguments('-fno-math-errno', '-fcx-limited-range'),
    install: true,
    subdir: 'roughinv/_ext',
  )
endforeach
