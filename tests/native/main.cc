#define BOOST_TEST_MODULE spad
#include <boost/test/unit_test.hpp>
