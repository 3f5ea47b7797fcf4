// Compiles the file named by SPANWOOD_DETAIL_KERNELS once for every instruction set.
//
// A kernel file includes nothing, and keeps vectors out of lambdas and standard containers: those
// would be compiled for the baseline, where a wide vector is passed differently.

namespace spanwood::detail::baseline {
#include SPANWOOD_DETAIL_KERNELS
}  // namespace spanwood::detail::baseline

#ifdef SPANWOOD_DETAIL_ARM
namespace spanwood::detail::neon {
#include SPANWOOD_DETAIL_KERNELS
}  // namespace spanwood::detail::neon
#endif

#ifdef SPANWOOD_DETAIL_X86
SPANWOOD_DETAIL_BEGIN_AVX2
namespace spanwood::detail::avx2 {
#include SPANWOOD_DETAIL_KERNELS
}  // namespace spanwood::detail::avx2
SPANWOOD_DETAIL_END_TARGET

SPANWOOD_DETAIL_BEGIN_AVX512
namespace spanwood::detail::avx512 {
#include SPANWOOD_DETAIL_KERNELS
}  // namespace spanwood::detail::avx512
SPANWOOD_DETAIL_END_TARGET
#endif

#undef SPANWOOD_DETAIL_KERNELS
