web: env MEMG_DEMO=1 streamlit run dashboard/server.py --server.port $PORT --server.address ${MEMG_ADDRESS:-0.0.0.0} --server.headless true --server.maxUploadSize 5 --client.showErrorDetails none
