/* The binary arrays of VTK's XML formats: base64 or raw, whole or in compressed blocks. */
#ifndef FDBEM_MESH_FORMATS_VTU_ARRAYS_H
#define FDBEM_MESH_FORMATS_VTU_ARRAYS_H

#include "mesh/formats/reader.h"

typedef enum { COMPRESSOR_NONE, COMPRESSOR_ZLIB, COMPRESSOR_LZ4, COMPRESSOR_LZMA } vtu_compressor;

typedef struct {
  number_type header_type;
  vtu_compressor compressor;
  size_t budget; /* bytes that the file's arrays may still unpack to */
} vtu_packing;

typedef LIST(char) byte_list;

/* Unpacks the array that starts `packed`, which may run on past it. */
void vtu_unpack(reader *in, vtu_packing *packing, word packed, bool base64, byte_list *bytes);

#endif
