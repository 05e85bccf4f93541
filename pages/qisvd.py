import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.navigation import page
from qittls.dashboard.views.elements import heading
from qittls.dashboard.views.live import beside_the_controls, staged

FORMULAS = (
    r"P_i=\frac{\|C_{i,:}\|^2}{\|C\|_F^2}",
    r"S_{t,:}=\frac{C_{i_t,:}}{\sqrt{p\,P_{i_t}}}",
    r"P'_j=\frac{\|S_{:,j}\|^2}{\|S\|_F^2}",
    r"W_{:,t}=\frac{S_{:,j_t}}{\sqrt{p\,P'_{j_t}}}",
    r"\begin{gathered}W=\bar U\bar\Sigma\bar V^T\\"
    r"\bar\sigma_l^2\ge\alpha\|W\|_F^2,\quad l\le k\end{gathered}",
    r"\hat V=S^T\bar U\bar\Sigma^{-1}",
    r"x=(\hat V_{11}^T)^\dagger\,\hat v_{21}^T",
)
UNIFORM_FORMULAS = {1: r"P_i=\frac1m", 3: r"P'_j=\frac1{n+1}"}

view = state.view()
with st.container(key="masthead"):  # whose answer has room for two lines
    answer = heading()
with staged(answer) as layout:
    layout.show("full-svd")
    if layout.scene.charts:
        layout.show("p")
        layout.show("draws", at=beside_the_controls())
        layout.show("steps")
        picture, text = st.columns([5, 2], gap="medium", vertical_alignment="center")
        layout.show("step", at=picture)
        uniform = UNIFORM_FORMULAS if view["sampling"] == "uniform" else {}
        text.latex(uniform.get(view["step"], FORMULAS[view["step"] - 1]))
        layout.show("words", at=text)
        layout.show("advice")
    st.page_link(page("idea"), label="Why draw by norms, and how a tree makes one draw: The idea")
