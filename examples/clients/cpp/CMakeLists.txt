cmake_minimum_required(VERSION 3.18)
project(welded_beam CXX)

find_package(Protobuf REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)
find_program(GRPC_PLUGIN grpc_cpp_plugin REQUIRED)

get_filename_component(PROTO_ROOT ../../../proto ABSOLUTE)
set(CONTRACT ${PROTO_ROOT}/asktell/v1/optimizer.proto)
set(OUT ${CMAKE_CURRENT_BINARY_DIR})
set(STEM ${OUT}/asktell/v1/optimizer)
set(GENERATED ${STEM}.pb.h ${STEM}.pb.cc ${STEM}.grpc.pb.h ${STEM}.grpc.pb.cc)

add_custom_command(
  OUTPUT ${GENERATED}
  COMMAND protobuf::protoc -I ${PROTO_ROOT} --cpp_out=${OUT} --grpc_out=${OUT}
          --plugin=protoc-gen-grpc=${GRPC_PLUGIN} ${CONTRACT}
  DEPENDS ${CONTRACT}
  VERBATIM)

add_executable(welded_beam main.cpp ${GENERATED})
target_compile_features(welded_beam PRIVATE cxx_std_17)
target_include_directories(welded_beam PRIVATE ${OUT})
target_link_libraries(welded_beam PRIVATE PkgConfig::GRPC protobuf::libprotobuf Threads::Threads)
