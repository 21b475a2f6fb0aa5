"""Denoisers, wavelets and least squares against OpenCV, scikit-image, PyWavelets and SciPy."""

from collections.abc import Iterator

import cv2
import numpy as np
import pywt
import scipy.sparse
from harness import Array, Row, fastest, kernel, rms
from skimage import restoration

SIDE = 512


def noise(*shape: int) -> Array:
    return np.random.default_rng(0).random(shape)


def filtered(work: str, image: Array, *numbers: float) -> tuple[float, Array]:
    seconds, result = kernel(work, [SIDE, *numbers], np.float32, image=image)
    return seconds, result.reshape(image.shape)


def median(side: int) -> Row:
    image = noise(SIDE, SIDE).astype(np.float32)
    cv2.setNumThreads(1)
    (seconds, ours), (peer_seconds, peer) = filtered("median", image, side // 2), fastest(lambda: cv2.medianBlur(image, side))
    return Row(f"Median, {side} × {side}", "OpenCV", seconds, peer_seconds, np.array_equal(ours, peer), f"{(ours != peer).sum()} values differ")


def non_local_means() -> Row:
    """Timed on white noise, where the peer skips the most. Its fast mode only approximates the weights, so a picture judges both."""
    image = noise(SIDE, SIDE).astype(np.float32)
    seconds, peer_seconds = filtered("nlm", image, 10, 2, 0.1)[0], fastest(lambda: restoration.denoise_nl_means(image, 5, 10, 0.1))[0]
    truth = np.kron(noise(8, 8), np.ones((SIDE // 8,) * 2))
    noisy = (truth + 0.25 * (image - 0.5)).astype(np.float32)
    ours, peer = filtered("nlm", noisy, 10, 2, 0.1)[1], restoration.denoise_nl_means(noisy, 5, 10, 0.1)
    evidence = f"Of noise of {rms(noisy - truth):.3f}, ours leaves {rms(ours - truth):.4f} and the peer {rms(peer - truth):.4f}"
    return Row("Non-local means", "scikit-image", seconds, peer_seconds, rms(ours - peer) < 0.1 * rms(noisy - truth), evidence)


def total_variation() -> Row:
    image = noise(SIDE, SIDE).astype(np.float32)
    seconds, ours = filtered("tv", image, 0.2, 50)
    peer_seconds, peer = fastest(lambda: restoration.denoise_tv_chambolle(image, 0.1, eps=0, max_num_iter=50))
    settled = restoration.denoise_tv_chambolle(image, 0.1, eps=0, max_num_iter=1000)
    evidence = f"RMS {rms(ours - settled):.1e} from the peer's limit; its own 50 iterations {rms(peer - settled):.1e}"
    return Row("TV denoising", "scikit-image", seconds, peer_seconds, rms(ours - settled) <= rms(peer - settled), evidence)


def wavelet() -> Row:
    """The peer wraps round where ours has boundary filters, so the coefficients compare by their energy."""
    volume = noise(64, 64, 64)

    def there_and_back() -> tuple[Array, Array]:
        coefficients = pywt.wavedecn(volume, "db2", "periodization", 3)
        return coefficients, pywt.waverecn(coefficients, "db2", "periodization")

    (seconds, result), (peer_seconds, (theirs, peer)) = kernel("d4", [64, 3], np.float64, volume=volume), fastest(there_and_back)
    coefficients, rebuilt = result.reshape(2, *volume.shape)
    gap = max(np.abs(rebuilt - peer).max(), abs(rms(coefficients) / rms(pywt.coeffs_to_array(theirs)[0]) - 1))
    return Row("D4 wavelet, there and back", "PyWavelets", seconds, peer_seconds, gap < 1e-10, f"Volume and energy within {gap:.0e}")


def lsqr() -> Row:
    random = np.random.default_rng(0)
    matrix, data = scipy.sparse.random(20000, 40000, 0.005, "csr", rng=random), random.normal(size=20000)
    rows = {"starts": matrix.indptr.astype(np.uintp), "indices": matrix.indices.astype(np.uint32), "values": matrix.data}
    seconds, ours = kernel("lsqr", [40000, 20, 1], np.float64, data=data, **rows)
    peer_seconds, peer = fastest(lambda: scipy.sparse.linalg.lsqr(matrix, data, 1.0, 0, 0, 0, 20)[0])
    gap = rms(ours - peer) / rms(peer)
    return Row("LSQR", "SciPy", seconds, peer_seconds, gap < 1e-3, f"Models within {gap:.0e}")


def rows() -> Iterator[Row]:
    yield from map(median, (3, 5))
    for compare in (non_local_means, total_variation, wavelet, lsqr):
        yield compare()
