add_library(
    spad_loops OBJECT
    array_channel.cc
    clipper.cc
    detector.cc
    fano_table.cc
    gaussian_model.cc
    memory_model.cc
    photon_model.cc
    random.cc
    simd_targets.cc
    steady_state.cc
    subcarrier_mapper.cc)
set_target_properties(spad_loops PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(spad_loops PUBLIC "${PROJECT_SOURCE_DIR}/include" .)
target_link_libraries(spad_loops PUBLIC gnuradio::gnuradio-runtime hwy::hwy)
# The kernels keep vectors in structs, which targets without a fixed vector size forbid.
target_compile_definitions(
    spad_loops PRIVATE "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# Only the code says where to fuse a multiply and an add: chunking must not change a bit.
# The other two let plain loops with square roots and comparisons vectorise.
target_compile_options(spad_loops PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math)

add_library(gnuradio-spad SHARED $<TARGET_OBJECTS:spad_loops>)
target_link_libraries(gnuradio-spad PUBLIC gnuradio::gnuradio-runtime PRIVATE hwy::hwy)
target_include_directories(
    gnuradio-spad PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" $<INSTALL_INTERFACE:include>)
