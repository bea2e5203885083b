# The peers for Parquet: python parquet-export.py adbc|connectorx URL FILE [PARTITIONS]
import sys

import pyarrow.parquet as pq

peer, url, path = sys.argv[1:4]
query = "SELECT * FROM mixed"

if peer == "adbc":
    import adbc_driver_postgresql.dbapi as adbc

    with adbc.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        cursor.execute(query)
        batches = cursor.fetch_record_batch()
        with pq.ParquetWriter(path, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
else:
    import connectorx

    partitions = int(sys.argv[4])
    split = {"partition_on": "id", "partition_num": partitions} if partitions > 1 else {}
    pq.write_table(connectorx.read_sql(url, query, return_type="arrow", **split), path)
