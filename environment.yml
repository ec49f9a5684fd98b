# For a RAPIDS workstation: conda env create -f environment.yml
name: monc_gpu
channels:
  - rapidsai
  - conda-forge
dependencies:
  - python=3.12
  - cuda-version=13 # or 12, as nvidia-smi shows
  - cupy>=14,<15
  - cudf=26.10
  - cugraph=26.10
  - dask-cuda=26.10
  - babel
  - filelock
  - matplotlib-base
  - numba<0.69
  - numpy
  - openpyxl
  - pandas
  - pillow
  - psutil
  - pyarrow
  - python-isal
  - requests
  - scipy
  - starlette
  - tqdm
  - uvicorn
  - xlrd
  - pip
  - pip:
      - .
