project(
  'roughinv',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=1.1',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)

install_subdir(
  'src/roughinv',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
)
subdir('ext')
