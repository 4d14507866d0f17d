from tests.market import signed_in


def test_the_page_says_which_answer_is_wrong(market):
    typed = {"code": "NEW", "customer": "MILL", "scheme": "tripartite", "grid": "LUZON", "monthly_hours": 10}
    answer = signed_in("DU1").post("/ilp-agreements/new/", typed)
    assert answer.status_code == 400
    assert '<a href="#id_supplier">Supplier: The tripartite scheme pays the supplier' in answer.text
