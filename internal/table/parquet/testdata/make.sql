-- DuckDB wrote the files of this folder from these statements.
CREATE VIEW t AS SELECT i::INT AS i, if(i % 5 = 0, NULL, i % 100 * 1000000007) AS sparse, (i % 7 / 4)::DECIMAL(9, 2) AS amount,
  if(i % 3 = 0, NULL, 'né ' || i % 4) AS word, if(i % 9 = 0, NULL, 'row ' || i) AS name, i % 4 / 2 AS half, i % 2 = 0 AS even FROM range(4200) r(i);
COPY t TO 'snappy.parquet' (ROW_GROUP_SIZE 2048);
COPY t TO 'zstd-v2.parquet' (COMPRESSION zstd, PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 0);
CREATE VIEW few AS FROM t LIMIT 40;
COPY few TO 'gzip.parquet' (COMPRESSION gzip);
COPY few TO 'brotli.parquet' (COMPRESSION brotli);
COPY few TO 'lz4.parquet' (COMPRESSION lz4_raw);
COPY few TO 'plain.parquet' (COMPRESSION uncompressed);
COPY (SELECT 18446744073709551615::UBIGINT AS ubig, 4294967295::UINTEGER AS uint, -123456789012345678901234.5::DECIMAL(30, 1) AS wide,
  -1.5::DECIMAL(30, 1) AS narrow, 1.1::FLOAT AS single, 'nan'::DOUBLE AS nan, DATE '1969-12-31' AS day, TIME '09:05:00.5' AS clock,
  '1969-12-31 23:59:59.999999999'::TIMESTAMP_NS AS nanos, '2024-02-29 10:00:00.25'::TIMESTAMP_MS AS millis,
  '00112233-4455-6677-8899-aabbccddeeff'::UUID AS id, {'city': 'Leeds', 'geo': {'lat': 53}} AS address, [1, 2] AS list, MAP {1: 2} AS map,
  '\xff'::BLOB AS blob, 'infinity'::DATE AS never, '12.50' AS digits) TO 'types.parquet';
