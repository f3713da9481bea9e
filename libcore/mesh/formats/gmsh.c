/* Gmsh 2 and 4.1, in text and binary. Groups are the physical surfaces: version 2 gives one with each element, and
 * version 4 with each entity. */
#include "mesh/formats/reader.h"

enum { MAX_ENTITY_GROUPS = 16 };

typedef struct {
  unsigned char dimension, corners;
  unsigned short nodes;
} element_type;

// clang-format off
#define LINE(nodes) {1, 2, nodes}
#define TRI(nodes) {2, 3, nodes}
#define QUAD(nodes) {2, 4, nodes}
#define TET(nodes) {3, 4, nodes}
#define PYRAMID(nodes) {3, 5, nodes}
#define PRISM(nodes) {3, 6, nodes}
#define HEX(nodes) {3, 8, nodes}

/* By type number. The corners are always the first nodes. */
static const element_type TYPES[] = {
    [1] = LINE(2), TRI(3), QUAD(4), TET(4), HEX(8), PRISM(6), PYRAMID(5),
    [8] = LINE(3), TRI(6), QUAD(9), TET(10), HEX(27), PRISM(18), PYRAMID(14), {0, 1, 1},
    [16] = QUAD(8), HEX(20), PRISM(15), PYRAMID(13), TRI(9), TRI(10), TRI(12), TRI(15), TRI(15), TRI(21),
    [26] = LINE(4), LINE(5), LINE(6), TET(20), TET(35), TET(56), TET(22), TET(28),
    [36] = QUAD(16), QUAD(25), QUAD(36), QUAD(12), QUAD(16), QUAD(20), TRI(28), TRI(36), TRI(45), TRI(55), TRI(66),
    [47] = QUAD(49), QUAD(64), QUAD(81), QUAD(100), QUAD(121), TRI(18), TRI(21), TRI(24), TRI(27), TRI(30),
    [57] = QUAD(24), QUAD(28), QUAD(32), QUAD(36), QUAD(40), LINE(7), LINE(8), LINE(9), LINE(10), LINE(11),
    [71] = TET(84), TET(120), TET(165), TET(220), TET(286),
    [90] = PRISM(40), PRISM(75), HEX(64), HEX(125), HEX(216),
    [99] = HEX(32), HEX(44), HEX(56),
    [111] = PRISM(24), PRISM(33),
    [118] = PYRAMID(30), PYRAMID(55), PYRAMID(91),
    [125] = PYRAMID(21), PYRAMID(29), PYRAMID(37),
    [137] = TET(16)};
// clang-format on

typedef struct {
  size_t count;
  int32_t numbers[MAX_ENTITY_GROUPS];
} entity_groups;

typedef struct {
  reader *in;
  bool version_4, has_elements;
  number_type size_type, tag_type; /* of counts, and of node and element tags */
  key_set surfaces;                /* entity tags */
  LIST(entity_groups) groups;      /* for each of those */
} gmsh_file;

static void gmsh_release(gmsh_file *file) {
  key_set_release(&file->surfaces);
  free(file->groups.items);
}

static size_t read_size(const gmsh_file *file) { return to_count(file->in, read_number(file->in, file->size_type), 1); }

/* A count that is text even in a binary file. */
static size_t read_count_line(reader *in) {
  size_t count = to_count(in, parse_real(in, read_word(in)), 1);
  skip_to_data(in);
  return count;
}

static void read_format(gmsh_file *file) {
  reader *in = file->in;
  double version = parse_real(in, read_word(in));
  file->version_4 = version >= 4.1 && version < 5;
  if (!file->version_4 && !(version >= 2 && version < 3))
    reader_fail(in, "version %g is not supported; save it from Gmsh with -format msh41 or -format msh22", version);
  bool binary = parse_integer(in, read_word(in)) != 0;
  int64_t size = parse_integer(in, read_word(in));
  if (binary && size != 8 && !(file->version_4 && size == 4)) reader_fail(in, "the data size must be 8");
  file->size_type = (number_type){'u', size == 4 ? 4 : 8};
  file->tag_type = file->version_4 ? file->size_type : INT32;
  in->binary = binary;
  if (!binary) return;
  skip_to_data(in);
  in->big_endian = in->at < in->end && *in->at == 0;
  if (read_number(in, INT32) != 1) reader_fail(in, "the byte-order mark is damaged; copy the file again as binary");
}

static void read_physical_names(gmsh_file *file) {
  reader *in = file->in;
  for (size_t left = read_count_line(in); left && ok(in); left--) {
    int64_t dimension = parse_integer(in, read_word(in));
    /* Version 2.0 has no dimension. */
    bool has_dimension = !word_starts(peek_word(in), "\"");
    int32_t number = to_group(in, has_dimension ? parse_real(in, read_word(in)) : (double)dimension);
    word name = read_line(in);
    if (dimension == 2 || !has_dimension) name_group(in, number, name);
  }
}

static void read_entity(gmsh_file *file, int dimension, bool partitioned) {
  reader *in = file->in;
  int64_t tag = read_integer(in, INT32), parent_dimension = dimension;
  if (partitioned) {
    parent_dimension = read_integer(in, INT32);
    skip_numbers(in, INT32, 1);
    skip_numbers(in, INT32, read_size(file));
  }
  skip_numbers(in, FLOAT64, dimension ? 6 : 3);
  entity_groups groups = {0};
  for (size_t left = read_size(file); left && ok(in); left--) {
    int32_t number = abs(to_group(in, read_number(in, INT32))); /* the sign is an orientation */
    if (groups.count < MAX_ENTITY_GROUPS && parent_dimension == 2) groups.numbers[groups.count++] = number;
  }
  if (dimension) skip_numbers(in, INT32, read_size(file));
  if (dimension != 2 || !groups.count || !ok(in)) return;
  uint32_t index = key_set_add(&file->surfaces, &tag);
  reader_allocated(in, index < file->groups.count || (index != NO_INDEX && LIST_PUSH(file->groups, groups)));
}

static void read_entity_lists(gmsh_file *file, bool partitioned) {
  size_t counts[4];
  for (int dimension = 0; dimension < 4; dimension++) counts[dimension] = read_size(file);
  for (int dimension = 0; dimension < 4; dimension++)
    for (size_t i = 0; i < counts[dimension] && ok(file->in); i++) read_entity(file, dimension, partitioned);
}

static void read_entities(gmsh_file *file) { read_entity_lists(file, false); }

static void read_partitioned_entities(gmsh_file *file) {
  skip_numbers(file->in, file->size_type, 1);
  skip_numbers(file->in, INT32, 2 * read_size(file));
  read_entity_lists(file, true);
}

static void read_point(reader *in) {
  double point[3];
  for (int axis = 0; axis < 3; axis++) point[axis] = read_number(in, FLOAT64);
  add_vertex(in, point);
}

static void read_node_list(reader *in, bool parametric) {
  for (size_t left = read_count_line(in); left && ok(in); left--) {
    add_node_id(in, read_integer(in, INT32));
    read_point(in);
    if (!parametric) continue;
    int64_t dimension = read_integer(in, INT32);
    skip_numbers(in, INT32, 1);
    skip_numbers(in, FLOAT64, (uint64_t)dimension % 3);
  }
}

static void read_parametric_nodes(gmsh_file *file) { read_node_list(file->in, true); }

/* Version 4 has blocks of nodes or elements, under a total that must agree with them. */
static void read_blocks(gmsh_file *file, size_t (*read_block)(gmsh_file *)) {
  reader *in = file->in;
  size_t blocks = read_size(file), announced = read_size(file), total = 0;
  const char *announced_at = in->mark;
  skip_numbers(in, file->size_type, 2);
  for (size_t block = 0; block < blocks && ok(in); block++) total += read_block(file);
  if (total == announced || !ok(in)) return;
  in->mark = announced_at;
  reader_fail(in, "the count is %zu, but the section holds %zu; export the file again", announced, total);
}

static size_t read_node_block(gmsh_file *file) {
  reader *in = file->in;
  size_t dimension = (uint64_t)read_integer(in, INT32) % 4;
  skip_numbers(in, INT32, 1);
  bool parametric = read_integer(in, INT32) != 0;
  size_t count = read_size(file);
  for (size_t i = 0; i < count && ok(in); i++) add_node_id(in, read_integer(in, file->tag_type));
  for (size_t i = 0; i < count && ok(in); i++) {
    read_point(in);
    if (parametric) skip_numbers(in, FLOAT64, dimension);
  }
  return count;
}

static void read_nodes(gmsh_file *file) {
  if (file->version_4)
    read_blocks(file, read_node_block);
  else
    read_node_list(file->in, false);
}

static element_type read_type(reader *in) {
  int64_t number = read_integer(in, INT32);
  if (number > 0 && (size_t)number < COUNT_OF(TYPES) && TYPES[number].nodes) return TYPES[number];
  reader_fail(in, "element type %lld is not supported; mesh with first-order elements", (long long)number);
  return TYPES[1];
}

static void read_element_nodes(const gmsh_file *file, element_type type, int32_t group) {
  reader *in = file->in;
  size_t corners = type.dimension >= 2 ? type.corners : 0;
  for (size_t i = 0; i < corners; i++) add_corner(in, find_node(in, read_integer(in, file->tag_type)));
  skip_numbers(in, file->tag_type, type.nodes - corners);
  if (type.dimension == 2) add_face(in, group);
  if (type.dimension == 3) add_cell(in);
}

static size_t read_element_block(gmsh_file *file) {
  reader *in = file->in;
  skip_numbers(in, INT32, 1);
  uint32_t entity = key_set_find(&file->surfaces, &(int64_t){read_integer(in, INT32)});
  entity_groups groups = entity < file->groups.count ? file->groups.items[entity] : (entity_groups){0};
  element_type type = read_type(in);
  size_t count = read_size(file), first = in->mesh->triangle_count;
  for (size_t i = 0; i < count && ok(in); i++) {
    skip_numbers(in, file->tag_type, 1);
    read_element_nodes(file, type, groups.numbers[0]);
  }
  for (size_t other = 1; other < groups.count; other++)
    for (size_t t = first; t < in->mesh->triangle_count && ok(in); t++)
      reader_allocated(in, LIST_PUSH(in->claims, (group_claim){(uint32_t)t, groups.numbers[other]}));
  return count;
}

/* Version 2: the first tag is the physical group. */
static void read_tagged_element(const gmsh_file *file, element_type type, size_t tags) {
  int32_t group = tags ? abs(to_group(file->in, read_number(file->in, INT32))) : 0;
  if (tags) skip_numbers(file->in, INT32, tags - 1);
  read_element_nodes(file, type, group);
}

/* Version 2 in binary gives the type and the number of tags once for a run of elements. */
static void read_element_list(const gmsh_file *file) {
  reader *in = file->in;
  for (size_t left = read_count_line(in); left && ok(in);) {
    if (!in->binary) (void)read_integer(in, INT32);
    element_type type = read_type(in);
    size_t run = in->binary ? to_count(in, read_number(in, INT32), 8) : 1;
    size_t tags = to_count(in, read_number(in, INT32), 2);
    if (run > left) reader_fail(in, "there are more elements than the section announces; export the file again");
    for (size_t i = 0; i < run && ok(in); i++, left--) {
      if (in->binary) skip_numbers(in, INT32, 1);
      read_tagged_element(file, type, tags);
    }
  }
}

static void read_elements(gmsh_file *file) {
  file->has_elements = true;
  if (file->version_4)
    read_blocks(file, read_element_block);
  else
    read_element_list(file);
}

static const struct {
  const char *name, *end;
  void (*read)(gmsh_file *);
} SECTIONS[] = {{"$MeshFormat", "$EndMeshFormat", read_format},
                {"$PhysicalNames", "$EndPhysicalNames", read_physical_names},
                {"$Entities", "$EndEntities", read_entities},
                {"$PartitionedEntities", "$EndPartitionedEntities", read_partitioned_entities},
                {"$Nodes", "$EndNodes", read_nodes},
                {"$ParametricNodes", "$EndParametricNodes", read_parametric_nodes},
                {"$Elements", "$EndElements", read_elements}};

static void skip_section(reader *in, word name) {
  char end[64] = "$End";
  if (name.text[0] != '$' || name.length > sizeof end - 4) {
    reader_fail_at(in, name, "a section such as $Nodes");
    return;
  }
  memcpy(end + 4, name.text + 1, name.length - 1);
  const char *found = memmem(in->at, (size_t)(in->end - in->at), end, name.length + 3);
  if (found)
    in->at = found + name.length + 3;
  else
    reader_fail_at(in, (word){in->end, 0}, "the end of this section");
}

void read_gmsh(reader *in) {
  SCOPED_BY(gmsh_release) gmsh_file file = {in, .size_type = INT32, .tag_type = INT32, .surfaces.key_size = 8};
  for (word name = read_word(in); name.length; name = read_word(in)) {
    size_t known = 0;
    while (known < COUNT_OF(SECTIONS) && !word_is(name, SECTIONS[known].name)) known++;
    if (known == COUNT_OF(SECTIONS)) {
      skip_section(in, name);
      continue;
    }
    skip_to_data(in);
    SECTIONS[known].read(&file);
    expect_word(in, SECTIONS[known].end);
  }
  if (!file.has_elements) reader_fail_at(in, (word){in->end, 0}, "$Elements");
}
