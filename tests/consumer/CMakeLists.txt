# A project of its own, which scripts/check-install builds against each installation.
cmake_minimum_required(VERSION 3.18)
project(spad-consumer LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-spad 0.1 REQUIRED)

add_executable(consumer consumer.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-spad gnuradio::gnuradio-blocks)
