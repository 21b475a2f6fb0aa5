# Builds the example of one language, -DLANGUAGE=C or Fortran, from an installed prefix.
cmake_minimum_required(VERSION 3.16)
project(caller ${LANGUAGE})
find_package(raytomo 0.1 REQUIRED)

if(LANGUAGE STREQUAL C)
  add_executable(invert invert.c)
  target_link_libraries(invert raytomo::static)
  add_executable(invert_shared invert.c)
  target_link_libraries(invert_shared raytomo::raytomo m)
else()
  add_executable(invert invert.f90)
  target_link_libraries(invert raytomo::fortran)
endif()
