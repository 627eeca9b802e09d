# From the repository's root:  conda env create -f containers/environment.yml
# Then, inside the environment:  pip install --no-deps .
name: pilefx
channels:
  - conda-forge
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - petsc4py
  - mpich
  - c-compiler
  - python-gmsh>=4.13
  - h5py>=3.11
  - meshio>=5.3
  - jinja2>=3.1
  - numba>=0.62
  - numpy>=2.0
  - openpyxl>=3.1
  - pint>=0.24
  - plotly>=6
  - pydantic>=2.11
  - rich>=13
  - scipy>=1.14
  - typer>=0.15
  - pip
